# ruff: noqa: RUF001
"""The words in written dates: months in the main European languages, and the words that can stand beside them."""

from forecastnet.io.parsing.words import fold, word_set

_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september oktober november dezember",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "januari februari marts april maj juni juli augusti september oktober november desember",
    "gener febrer març abril maig juny juliol agost setembre octubre novembre desembre",
    "styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maja czerwiec/czerwca lipiec/lipca "
    "sierpień/sierpnia wrzesień/września październik/października listopada grudzień/grudnia",
    "leden/ledna února březen/března duben/dubna květen/května červen/června/čvn červenec/července/čvc "
    "srpen/srpna září říjen/října listopadu prosinec/prosince",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "január február március április május június július augusztus szeptember október november december",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta "
    "lokakuuta marraskuuta joulukuuta",
    "ocak şubat mart nisan mayıs/mayis haziran temmuz ağustos eylül ekim kasım/kasim aralık/aralik",
    "январь/января февраль/февраля марта апрель/апреля май/мая июнь/июня июль/июля августа сентябрь/сентября "
    "октябрь/октября ноябрь/ноября декабрь/декабря",
    "ιανουάριος/ιανουαρίου φεβρουάριος/φεβρουαρίου μάρτιος/μαρτίου απρίλιος/απριλίου μάιος/μαΐου "
    "ιούνιος/ιουνίου ιούλιος/ιουλίου αύγουστος/αυγούστου σεπτέμβριος/σεπτεμβρίου οκτώβριος/οκτωβρίου "
    "νοέμβριος/νοεμβρίου δεκέμβριος/δεκεμβρίου",
)
# Each name and each abbreviation of it. Where two collide, the earlier language and month win.
MONTHS = {
    name[:length]: month
    for language in reversed(_MONTH_NAMES)
    for month, names in reversed(list(enumerate(fold(language).split(), 1)))
    for name in names.split("/")
    for length in range(3, len(name) + 1)
}
# Words inside a date that add nothing to it: weekdays, ordinals, connectives and revision flags.
DATE_FILLERS = word_set("""
    monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun
    lunes martes miércoles jueves viernes sábado domingo lun mié jue vie sáb dom segunda terça quarta quinta
    sexta feira lundi mardi mercredi jeudi vendredi samedi dimanche mer jeu ven sam dim montag dienstag mittwoch
    donnerstag freitag samstag sonntag mo di mi do fr sa so lunedì martedì mercoledì giovedì venerdì sabato
    domenica st nd rd th er o of de del m mm d p r e г provisional preliminary revised estimated 年 月 日 년 월 일
""")
